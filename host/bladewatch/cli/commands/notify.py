"""`bladewatch notify`: a test message to each address."""

from typing import Annotated

import typer

from bladewatch.cli.plant_options import MessageLanguage, OptionsFile
from bladewatch.errors import InputError
from bladewatch.output import say


def register(app: typer.Typer) -> None:
    app.command()(notify)


def notify(
    urls: Annotated[
        list[str] | None,
        typer.Argument(metavar="[URL]", envvar="BLADEWATCH_NOTIFY", help="As for `monitor --notify`."),
    ] = None,
    options_file: OptionsFile = None,
    language: MessageLanguage = None,
) -> None:
    """Send a test message to each address that is to hear of alarms."""
    from bladewatch.plant.notify.address import parse_addresses
    from bladewatch.plant.notify.wording import trial_message
    from bladewatch.unattended.options import chosen_options

    options = chosen_options(options_file, {"notify": urls, "language": language})
    if not options.notify:
        raise InputError("There is no address", "Give one, or --options with a file that has `notify`.")
    failures = []
    for address in parse_addresses(options.notify):
        if failure := address.send(trial_message(options.language)):
            failures.append(f"{'some recipients of ' * failure.is_partial}{address}: {failure.cause}")
        else:
            say(f"Sent to {address}.")
    if failures:
        raise InputError(
            f"Nothing went to {'; nor to '.join(failures)}", "Check the address and the network."
        )
