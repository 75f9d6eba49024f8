import os
import subprocess
import sys
import tempfile

import grpc


def test_a_strict_go_plugin_host_is_served_too():
    """detune forgives output before the handshake and skips the health check; go-plugin by itself need not."""
    script = "import detune; print('noise', flush=True); detune.serve(print)"
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        env = {**os.environ, "DETUNE_PLUGIN": "objective", "PLUGIN_UNIX_SOCKET_DIR": folder}
        plugin = subprocess.Popen([sys.executable, "-c", script], env=env, stdout=subprocess.PIPE, text=True)
        try:
            assert plugin.stdout.readline() == f"1|1|unix|{folder}/plugin|grpc\n"
            with grpc.insecure_channel(f"unix:{folder}/plugin") as channel:
                serving = channel.unary_unary("/grpc.health.v1.Health/Check")(b"\n\x06plugin", timeout=120)
                assert serving == b"\x08\x01"
                channel.unary_unary("/plugin.GRPCController/Shutdown").future(b"", timeout=120).exception()
            assert plugin.wait(timeout=120) == 0
        finally:
            plugin.kill()
            plugin.stdout.close()
