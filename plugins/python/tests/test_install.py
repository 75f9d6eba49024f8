"""These need a package index, so only `make test-all` runs them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SDK = Path(__file__).parents[1]


@pytest.fixture
def install(study, tmp_path):
    """Install into a new venv, and run a study with it once the source is gone."""
    del study.env["PYTHONPATH"]
    shutil.copytree(SDK, tmp_path / "clone" / "plugins" / "python")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    study.python = str(tmp_path / "venv" / "bin" / "python")

    def install(*requirements):
        subprocess.run([study.python, "-m", "pip", "install", "-q", *requirements], env=study.env, check=True)
        shutil.rmtree(tmp_path / "clone")
        trials = study.run("""
            import detune, multiprocessing
            assert "site-packages" in detune.__file__ and os.path.exists(detune.__path__[0] + "/py.typed")
            def objective(trial):
                with multiprocessing.get_context("fork").Pool(1) as pool:
                    trial.report(pool.apply(abs, [-1]), others={"acc": 2})
                return trial.number
            detune.serve(objective, metric={"name": "loss", "goal": "minimize"})
            """)
        assert [(t["value"], t["steps"], study.log(t)) for t in trials] == [(n, 1, "") for n in range(3)]

    return install


@pytest.fixture
def wheel(install, tmp_path):
    source = tmp_path / "clone" / "plugins" / "python"
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True)
    return next(tmp_path.glob("detune-*.whl"))


def test_from_a_wheel(install, wheel):
    install(wheel)


def test_beside_the_oldest_dependencies_allowed(install, wheel):
    oldest = dict(re.findall(r'"(grpcio|protobuf)>=([\d.]+)"', (SDK / "pyproject.toml").read_text()))
    pins = [f"protobuf=={oldest['protobuf']}"]
    if sys.version_info < (3, 12):  # it has no wheels for later ones
        pins.append(f"grpcio=={oldest['grpcio']}")
    install(wheel, *pins)


def test_from_a_git_url(install, tmp_path):
    git = ["git", "-C", tmp_path / "clone", "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "SDK"]):
        subprocess.run([*git, *command], check=True)
    install(f"git+file://{tmp_path}/clone#subdirectory=plugins/python")
