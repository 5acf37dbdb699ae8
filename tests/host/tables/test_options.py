import typer
from typer.testing import CliRunner

from bladewatch.cli.table_options import table_options
from bladewatch.tables.choices import Choices


def run(*arguments):
    app, calls = typer.Typer(), []

    @app.command()
    @table_options
    def command(file: str, *, choices: Choices):
        calls.append((file, choices))

    return CliRunner().invoke(app, arguments), calls


def test_the_flags_become_choices():
    _, calls = run(
        "a.csv",
        "--column",
        "Force=Kraft links",
        "--column",
        "time=1",
        "--unit",
        "force=kN",
        "--decimal",
        "comma",
        "--travel",
        "falling",
    )
    columns = {"force": "Kraft links", "time": "1"}
    assert calls == [
        ("a.csv", Choices(columns=columns, units={"force": "kN"}, decimal="comma", travel="falling"))
    ]


def test_a_flag_without_its_role_is_refused_with_an_example():
    result, calls = run("a.csv", "--unit", "kN")
    assert ("--unit force=kN" in str(result.exception), calls) == (True, [])
