import contextlib
import io
import os
import tempfile
import unittest
import zipfile
from pathlib import Path
from unittest import mock

import libtorch

HEADER = "torch/include/torch/csrc/api/include/torch/version.h"


class LibtorchTest(unittest.TestCase):
    """Runs the real pip against a small wheel in a local folder."""

    def setUp(self):
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        self.root = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.target = self.root / "cache/libtorch"
        self.wheel = self.root / "tiny-1.0-py3-none-any.whl"
        with zipfile.ZipFile(self.wheel, "w") as wheel:
            wheel.writestr("tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
            wheel.writestr("tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
            wheel.writestr(HEADER, "#define TORCH_VERSION_MAJOR 2\n#define TORCH_VERSION_MINOR 1\n")
            for name in ["libtorch_cpu.so", "libc10.so", "libtorch_cuda.so"]:
                wheel.writestr(f"torch/lib/{name}", "whole")
        stack.enter_context(mock.patch.dict(libtorch.WHEELS, {"tiny==1.0": libtorch.sha256(self.wheel)}, clear=True))
        stack.enter_context(mock.patch.dict(os.environ, PIP_NO_INDEX="1", PIP_FIND_LINKS=str(self.root), PIP_QUIET="1"))
        stack.enter_context(mock.patch.multiple("platform", system=lambda: "Linux", machine=lambda: "x86_64"))
        stack.enter_context(mock.patch.object(libtorch, "without_debug_info", list))

    def flags(self):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            libtorch.print_flags(self.target / "torch", self.root / "stubs")
        return out.getvalue()

    def test_fetch_recovers_from_an_interruption(self):
        work = Path(f"{self.target}.partial")
        for leftover in [work / "tiny==1.0" / self.wheel.name, work / "unpacked/torch/lib/half.so"]:
            leftover.parent.mkdir(parents=True)
            leftover.write_bytes(self.wheel.read_bytes()[:50])
        libtorch.fetch(self.target)
        self.assertEqual(sorted(os.listdir(self.target / "torch/lib")), ["libc10.so", "libtorch_cpu.so"])
        self.assertFalse(work.exists())
        self.wheel.unlink()
        libtorch.fetch(self.target)
        self.assertIn("CXX11_ABI=0", self.flags())

    def test_fetch_refuses_another_wheel(self):
        libtorch.WHEELS["tiny==1.0"] = "0" * 64
        with self.assertRaisesRegex(SystemExit, "has SHA-256"):
            libtorch.fetch(self.target)
        self.assertFalse(self.target.exists())

    def test_flags_follow_the_users_copy(self):
        with self.assertRaisesRegex(SystemExit, "is no libtorch"):
            self.flags()
        with zipfile.ZipFile(self.wheel) as wheel:
            wheel.extractall(self.target)
        (self.target / "torch/lib/libc10.so").write_bytes(b"_ZN3c106DeviceC1ERKNSt7__cxx1112basic_string")
        self.assertRegex(self.flags(), "(?s)CXX11_ABI=1.*--no-as-needed")
        (self.target / HEADER).write_text("#define TORCH_VERSION_MAJOR 2\n#define TORCH_VERSION_MINOR 10\n")
        with self.assertRaisesRegex(SystemExit, "holds libtorch 2.10"):
            self.flags()
