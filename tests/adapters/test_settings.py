import logging

import pytest

from adapters.errors import WrongCallError
from adapters.logs import configure_logs, log
from adapters.settings import load_settings
from tests.support.servers import free_port


def load(tmp_path, text="", **environment):
    (tmp_path / "quarterday.toml").write_text(text, encoding="utf-8-sig")
    names = {f"QUARTERDAY_{name.upper()}": value for name, value in environment.items()}
    return load_settings({"QUARTERDAY_HOME": str(tmp_path), **names})


def test_the_environment_wins_over_the_file(tmp_path):
    assert load(tmp_path).hold == "controls"
    assert load(tmp_path, 'hold = "always"').hold == "always"
    assert load(tmp_path, 'hold = "always"', hold="never").hold == "never"
    assert load(tmp_path, aliases='{"Prem": "premium"}').aliases == {"Prem": "premium"}


@pytest.mark.parametrize(
    ("text", "environment", "complaint"),
    [
        ('hodl = "never"', {}, "hodl is not a setting. Did you mean hold?"),
        ("hold = ", {}, "quarterday.toml cannot be read"),
        ('home = "elsewhere"', {}, "cannot move the home folder"),
        ("", {"hold": "sometimes"}, "QUARTERDAY_HOLD: Input should be 'never'"),
        ("", {"database_url": "mysql://db/pool"}, "must start with postgresql://"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, environment, complaint):
    with pytest.raises(WrongCallError) as error:
        load(tmp_path, text, **environment)
    assert complaint in str(error.value)


@pytest.mark.parametrize("password", ["hunter2", "hun/ter2", "hun@ter2", "1#hunter2", "hun%40ter2", "[hunter2"])
def test_no_password_reaches_a_message(new_pool, password):
    said = new_pool(database_url=f"postgresql://user:{password}@127.0.0.1:{free_port()}/pool").run(
        "status", status=None
    )
    assert said.status in (1, 2)
    assert "ter2" not in said.text
    assert "Traceback" not in said.text


def test_no_password_reaches_a_log(capsys):
    configure_logs(logging.INFO)
    log.info("connecting", url="redis://:hunter2@cache:6379/0")
    logging.getLogger("celery").error("lost %s", "host=db password=hunter2", exc_info=OSError("amqp://a:hunter2@b"))
    logged = capsys.readouterr().err
    assert logged.count("***") == 3
    assert "hunter2" not in logged


def test_an_option_that_sqlite_cannot_take_is_refused_in_a_sentence(new_pool, tmp_path):
    pool = new_pool(database_url=f"sqlite:///{tmp_path}/pool.db?timeout=soon")
    assert "has an option that SQLite cannot take" in pool.run("status", status=2).err
