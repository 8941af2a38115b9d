"""qgis_process with a private profile, in which the plugin is enabled and nothing else."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import ROOT

_NOT_A_USERS = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


class Profile:
    """Lives in ``folder``. Unless its ``plugins`` folder already holds the plugin, the checkout is linked there."""

    def __init__(self, folder: Path) -> None:
        plugin = folder / "plugins" / "isoclime"
        if not plugin.exists():
            plugin.parent.mkdir(parents=True, exist_ok=True)
            plugin.symlink_to(ROOT)
        self.environment = {
            **{name: value for name, value in os.environ.items() if name not in _NOT_A_USERS},
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile"),
            "QGIS_PLUGINPATH": str(plugin.parent),
            "XDG_RUNTIME_DIR": str(folder),
            # QGIS finds its libraries through the first python3 on PATH.
            "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",
        }
        # Debian 12's qgis_process wrapper passes an option that the program does not know.
        self.program = shutil.which("qgis_process.bin") or shutil.which("qgis_process") or "qgis_process"
        enable = [self.program, "plugins", "enable", "isoclime"]
        subprocess.run(enable, env=self.environment, check=True, capture_output=True)

    def command(self, algorithm: str, parameters: Mapping[str, Any]) -> list[str]:
        return [
            self.program,
            "run",
            algorithm,
            "--json",
            "--",
            *(f"{key}={value}" for key, value in parameters.items()),
        ]

    def run(self, algorithm: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The run's "results" and "log". A failure raises ``RuntimeError`` with what QGIS printed."""
        command = self.command(algorithm, parameters)
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False)
        if done.returncode or "Traceback" in done.stderr:
            raise RuntimeError(done.stderr)
        return dict(json.loads(done.stdout[done.stdout.index("{") :]))
