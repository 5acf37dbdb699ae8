"""The monitor's options in a file, and its log."""

import inspect
import os
import signal
import subprocess
import sys

import pytest
from pymodbus.client import ModbusTcpClient

from bladewatch.cli.commands.monitor import monitor
from bladewatch.errors import InputError
from bladewatch.unattended import log
from bladewatch.unattended.options import Options, chosen_options
from bladewatch.unattended.service import command_for
from tests.support.cli import bladewatch
from tests.support.inboxes import PASSWORD, free_port
from tests.support.live import until

FILE = """
ports = ["COM3", "socket://127.0.0.1:1"]
db = "данные/цех.db"
headless = true
notify = "json://127.0.0.1:1/a"
modbus = 5020
backups = 3
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "line 2").mkdir()
    return tmp_path / "line 2" / "monitor.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_is_read_however_it_was_saved_and_paths_start_at_its_folder(file, encoding):
    file.write_text(FILE, encoding=encoding, newline="\r\n")
    options = chosen_options(file, {})
    assert options.path("db") == file.parent / "данные" / "цех.db"
    assert (options.ports, options.notify) == (["COM3", "socket://127.0.0.1:1"], ["json://127.0.0.1:1/a"])
    assert (options.headless, options.modbus, options.backups) == (True, "5020", 3)


def test_flags_go_before_the_file_also_with_no_and_with_zero(file, tmp_path):
    file.write_text(FILE, encoding="utf-8")
    flags = {"db": tmp_path / "other.db", "headless": False, "backups": 0, "ports": ["COM9"], "modbus": None}
    options = chosen_options(file, flags)
    assert (options.path("db"), options.headless, options.backups) == (tmp_path / "other.db", False, 0)
    assert (options.ports, options.modbus) == (["COM9"], "5020")


def test_every_lasting_flag_has_a_key():
    keys = {"database": "db", "job_path": "job", "press_path": "press", "jobs_folder": "jobs"}
    flags = {keys.get(name, name) for name in inspect.signature(monitor).parameters}
    assert flags - set(Options.model_fields) == {"as_json", "moved", "options_file", "unattended"}
    assert set(Options.model_fields) <= flags


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('notfy = "json://me:SECRET@127.0.0.1"', "Did you mean notify?"),
        ('notify = "nosuch://me:SECRET@127.0.0.1"', "notify: Apprise cannot use address 1"),
        ('notify = "json://me:SECRET@127.0.0.1', "both ends"),
        ("notify = json://me:SECRET@127.0.0.1", "Put it in quotes"),
        ("notify = [json://me:SECRET@127.0.0.1]", "this cannot be read"),
        ('notify = [["json://me:SECRET@127.0.0.1"]]', "this is not a text"),
        ('notify = { url = "json://SECRET" }', "this is not a list"),
        ('"json://me:SECRET@127.0.0.1?to=me"', "this cannot be read"),
        ("json://SECRET?to=me", "line 2"),
        ('token = "SECRET', "both ends"),
        ('token = "SECRET and a space"', "token: This token"),
        ('token = ["SECRET"]', "this is not a text"),
        ('backups = "SECRET"', "backups: this is not a whole number"),
        ('listen = "json://me:SECRET@127.0.0.1"', "no address to listen on"),
        ('ports = "json://me:SECRET@127.0.0.1"', "ports: A port is given as an address"),
        ('mqtt = "mqt://me:SECRET@127.0.0.1"', "mqtt: This is not a broker's address"),
        ('log = "C:\\temp\\new.log"', "single quotes"),
        ("modbus = 70000", "modbus: This is no address"),
        ("modbus_writes = true", "Modbus is off"),
        ('language = "de"', "Choose from en, ru"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_without_its_secret(file, line, words):
    file.write_text(f'db = "shop.db"\n{line.replace("SECRET", PASSWORD)}\n', encoding="utf-8")
    outcome = bladewatch("monitor", "--options", file)
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: {file}, line 2")
    assert words in outcome.err
    assert PASSWORD.lower() not in outcome.err.lower().replace("_", "-")
    assert not (file.parent / "shop.db").exists()


def test_an_address_that_is_taken_for_a_key_is_not_repeated(file):
    file.write_text(f'"json://{PASSWORD}" = 1', encoding="utf-8")
    assert f"error: {file}: there is no such key" in bladewatch("monitor", "--options", file).err


def test_the_log_is_bounded_and_keeps_the_newest_and_what_ended_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(log, "FILE_BYTES", 1000)

    def run():
        with log.Log(tmp_path / "shop.log", tmp_path / "shop.db") as kept:
            for number in range(500):
                kept.write(f"press\n\x1b[2J %s {number}")
            raise InputError("The disk is gone", "Put it back.")

    with pytest.raises(InputError):
        run()
    sizes = [path.stat().st_size for path in tmp_path.iterdir()]
    assert (len(sizes), max(sizes) < 1100) == (log.OLDER_FILES + 1, True)
    text = "".join((tmp_path / name).read_text(encoding="utf-8") for name in ("shop.log.1", "shop.log"))
    assert [line[21:] for line in text.splitlines()[-3:]] == [
        "press \ufffd[2J %s 499",
        "error: The disk is gone. Put it back.",
        "It has stopped.",
    ]


@pytest.mark.parametrize("name", ["monitor.toml", "new.db", "."])
def test_no_other_file_becomes_the_log(file, name):
    file.write_text(text := f'db = "new.db"\nlog = "{name}"\n', encoding="utf-8")
    assert bladewatch("monitor", "--options", file).status == 2
    assert [path.read_text(encoding="utf-8") for path in file.parent.iterdir()] == [text]


@pytest.mark.skipif(sys.platform == "win32", reason="It needs SIGTERM and links")
def test_the_services_command_waits_for_its_board_and_ends_cleanly(file, plug_in):
    port, modbus_port, kept = file.parent / "ttyUSB0", free_port(), file.parent / "shop.log"
    lines = [f"ports = '{port}'", "db = 'shop.db'", "headless = true", f"modbus = {modbus_port}"]
    file.write_text("\n".join(lines), encoding="utf-8")
    with subprocess.Popen(
        command_for(file), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            until(lambda: kept.exists() and "no such port" in kept.read_text(encoding="utf-8"))
            board = plug_in(speed=2)
            os.symlink(board.port, port)
            with ModbusTcpClient("127.0.0.1", port=modbus_port) as plc:
                until(lambda: plc.read_input_registers(0).registers == [0])
                child.send_signal(signal.SIGTERM)
                out, err = child.communicate(timeout=30)
        finally:
            child.kill()
    assert (child.returncode, out, "Traceback" in err) == (0, "", False)
    text = kept.read_text(encoding="utf-8")
    assert (text.count("no such port"), text.count("Following board"), "ALARM" in text) == (1, 1, False)
    assert text.endswith("It has stopped.\n")
    assert not (file.parent / "shop.db-wal").exists()


@pytest.mark.parametrize(
    "typed",
    [
        '"COM3", "COM4"',
        "“COM3”; “COM4”",
        "[“COM3”, “COM4”] # both",
        "[COM3, COM4]",
        "COM3, COM4",
        '"COM3,COM4"',
    ],
)
def test_several_ports_however_they_are_listed(file, typed):
    file.write_text(f"ports = {typed}", encoding="utf-8")
    assert chosen_options(file, {}).ports == ["COM3", "COM4"]


def test_addresses_without_their_brackets_stay_apart(file):
    file.write_text('notify = "json://127.0.0.1:1/a", "json://127.0.0.1:1/b"', encoding="utf-8")
    assert chosen_options(file, {}).notify == ["json://127.0.0.1:1/a", "json://127.0.0.1:1/b"]


@pytest.mark.parametrize("token", ["00123456789012345678", "abcdefghijklmnopq#rst"])
def test_a_token_without_quotes_is_read_letter_for_letter(file, token):
    file.write_text(f"token = {token}", encoding="utf-8")
    assert chosen_options(file, {}).token == token


def test_a_joiner_in_a_path_is_not_taken_for_a_backslash(file):
    file.write_text('db = "a\u200cb.db"', encoding="utf-8")
    assert chosen_options(file, {}).path("db") == file.parent / "a\u200cb.db"
