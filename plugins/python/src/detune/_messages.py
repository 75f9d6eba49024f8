"""The protocol's messages.

They are built from a compiled descriptor, because generated modules refuse to load on any protobuf
older than their generator, and the user's framework decides which one is installed.
"""

from __future__ import annotations

import pkgutil
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

PACKAGE = "detune.plugin.v1"

_pool: Any = descriptor_pool.DescriptorPool()
for _file in descriptor_pb2.FileDescriptorSet.FromString(pkgutil.get_data("detune", "objective.binpb") or b"").file:
    _pool.AddSerializedFile(_file.SerializeToString())


def _message(name: str) -> Any:
    factory: Any = message_factory
    build = getattr(factory, "GetMessageClass", None) or factory.MessageFactory(_pool).GetPrototype  # before 4.22
    return build(_pool.FindMessageTypeByName(f"{PACKAGE}.{name}"))


ConfigureRequest = _message("ConfigureRequest")
ConfigureResponse = _message("ConfigureResponse")
DescribeRequest = _message("DescribeRequest")
DescribeResponse = _message("DescribeResponse")
RunRequest = _message("RunRequest")
RunResponse = _message("RunResponse")
