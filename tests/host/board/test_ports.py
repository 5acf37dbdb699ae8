import os
import subprocess
import sys

import pytest
import serial

from bladewatch.board.ports import LinkError, close_port, open_port


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whose terminal a port is")
def test_a_terminal_in_use_is_never_opened():
    master, slave = os.openpty()
    name = os.ttyname(slave)
    close_port(open_port(name))
    shell = f"import os, sys; os.setsid(); os.open({name!r}, os.O_RDWR); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", shell], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as user:
        user.stdout.readline()
        with pytest.raises(LinkError, match="someone's terminal"):
            open_port(name)
    os.close(master)
    os.close(slave)


def test_a_missing_port_gets_a_next_step(tmp_path):
    with pytest.raises(LinkError, match="Check the name and the cable"):
        open_port(str(tmp_path / "none"))


def test_a_busy_port_is_told_in_any_language_of_windows(monkeypatch):
    def refuse(*_, **__):
        raise serial.SerialException(
            "could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)"
        )

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match="COM3: The port is in use"):
        open_port("COM3")


@pytest.mark.skipif(sys.platform == "win32", reason="pyserial's POSIX port")
def test_a_port_that_another_thread_has_half_closed_closes_quietly():
    port = serial.Serial()
    port.is_open, port.fd = True, None
    close_port(port)
    assert not port.is_open
