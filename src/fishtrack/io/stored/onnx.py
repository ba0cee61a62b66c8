"""ONNX files, run on the CPU."""

import os
from pathlib import Path

# Set before the import, or ONNX Runtime starts an uploader that its API cannot stop.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import onnxruntime

from fishtrack.core.errors import InputError


def load_onnx(path: Path) -> onnxruntime.InferenceSession:
    """A silent session that computes in the calling thread.

    Callers run it from one thread for each core, which is faster than sharing every layer out.
    """
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
    except Exception as error:  # its errors have no common class
        cause = f"is damaged, or needs a newer ONNX Runtime than {onnxruntime.__version__}"
        raise InputError(path, cause) from error
