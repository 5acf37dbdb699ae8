"""An MQTT broker's address and credentials, and a client that is set up for them."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from bladewatch.errors import InputError

PASSWORD_VARIABLE = "BLADEWATCH_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MOST_PREFIX_CHARACTERS = 200
_FORM = "Write it as mqtt://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX], or with mqtts:// for TLS."


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    prefix: str
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def client(self, client_id: str, is_mqtt5: bool = False) -> Client:
        version = MQTTProtocolVersion.MQTTv5 if is_mqtt5 else MQTTProtocolVersion.MQTTv311
        client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=version)
        if self.user:
            client.username_pw_set(self.user, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        return client


def parse_broker(url: str, ca: Path | None = None, certificate: Path | None = None) -> Broker:
    """No message repeats the address: it may hold a password."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError as error:
        raise InputError("The broker's host or port is not valid", _FORM, place="--mqtt") from error
    if parts.scheme not in _PORTS or not host or port == 0:
        raise InputError("This is not a broker's address", _FORM, place="--mqtt")
    prefix = unquote(parts.path).strip("/") or "bladewatch"
    is_plain = prefix.isprintable() and not {"+", "#"} & set(prefix) and not prefix.startswith("$")
    if not is_plain or len(prefix) > _MOST_PREFIX_CHARACTERS or "?" in url or "#" in url:
        fix = f"Keep to {_MOST_PREFIX_CHARACTERS} characters without + # ? $; put such a password in "
        raise InputError("That cannot begin a topic", f"{fix}{PASSWORD_VARIABLE}.", place="--mqtt")
    if parts.scheme == "mqtt" and (ca or certificate):
        raise InputError("Certificates are for TLS", "Begin the address with mqtts://.", place="--mqtt")
    return Broker(
        host,
        port or _PORTS[parts.scheme],
        prefix,
        unquote(parts.username) if parts.username else None,
        unquote(parts.password) if parts.password else os.environ.get(PASSWORD_VARIABLE),
        _tls(ca, certificate) if parts.scheme == "mqtts" else None,
    )


def _tls(ca: Path | None, certificate: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        cause = f"The certificate does not load ({error.strerror})"
        raise InputError(cause, "Name the authority's certificate, as a PEM file.", source=ca) from error
    if certificate:
        try:
            context.load_cert_chain(certificate, password="")
        except OSError as error:
            cause = f"The certificate does not load ({error.strerror})"
            fix = "Name one PEM file that holds both the certificate and its key, with no passphrase."
            raise InputError(cause, fix, source=certificate) from error
    return context
