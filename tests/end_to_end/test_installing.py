import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from console.demo.home import fresh_home
from tests.support.pool import EXAMPLES, ROOT, Pool

pytestmark = pytest.mark.slow


def test_the_built_wheel_runs_the_demo_outside_the_checkout_and_touches_nothing_else(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    real = {"QUARTERDAY_HOME": str(tmp_path / "real"), "QUARTERDAY_DATABASE_URL": f"sqlite:///{tmp_path}/real.db"}
    # Without site, the checkout's editable install is not on the path.
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-c", "from console.cli.main import start; start()", "demo"]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | real | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("1,197,529,975.00") == done.stdout.count("0.9927112450") == 2
    assert "The carriers are invented" in done.stdout
    assert len(done.stdout.splitlines()) <= 24
    assert not list(tmp_path.glob("real*"))
    sample = Pool(tmp_path, home=tmp_path / "quarterday-demo")
    assert (sample.states().count("held"), {row["state"] for row in sample.report("quarters")}) == (1, {"closed"})
    assert [row["carrier"] for row in sample.report("aging") if row["overdue"] != "0.00"] == ["91002"]
    assert fresh_home(tmp_path) == tmp_path / "quarterday-demo"


def test_the_demo_clears_only_a_folder_that_is_still_wholly_its_own(tmp_path):
    (tmp_path / "quarterday-demo").mkdir()
    (tmp_path / "quarterday-demo/mine.txt").write_text("keep")
    home = fresh_home(tmp_path)
    assert home == fresh_home(tmp_path) == tmp_path / "quarterday-demo-2"

    borrowed = Pool(tmp_path, home=home)
    borrowed.settle(EXAMPLES[0])
    assert fresh_home(tmp_path) == tmp_path / "quarterday-demo-3"
    assert len(borrowed.report("deliveries")) == 1
    assert (tmp_path / "quarterday-demo/mine.txt").read_text() == "keep"
