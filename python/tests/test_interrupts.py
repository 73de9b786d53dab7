"""Each job would run for hours. The signal comes from a Python thread, which runs only if the GIL is released."""

import subprocess
import sys

import pytest

SCRIPT = """
import os, signal, threading
import numpy as np, polars as pl, pyarrow as pa
import parametra

signal.signal(signal.SIGINT, signal.default_int_handler)
# Few enough are valid that no memory fills.
product = parametra.loads('''product p {
  input a: integer from 1 to 1000000000
  input b: integer from 1 to 1000000
  output c = a + b
  require sin(a * b) > 0.999999999
}''').product(threads=2)
endless = product.sweep()
wavy = parametra.loads('''product p {
  input a: integer from 1 to 30000
  input b: integer from 1 to 30000
  require sin(a * b) > 0.99999
}''').product()
slow = parametra.loads("product p { input x: real  output y = %s > 0 }" % " + ".join(f"sin(x + {n})" for n in range(300)))
chunk = pa.array(np.ones(1 << 16))
rows = pa.table({"x": pa.chunked_array([chunk] * 50_000)})
table_product = slow.product(threads=2, engine="interpreter")

threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    JOB
except KeyboardInterrupt:
    print("stopped")
except Exception as error:
    print("the reader stopped" if "KeyboardInterrupt" in str(error) else error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    "job",
    [
        "endless.summary()",
        "endless.to_pyarrow()",
        "list(endless)",
        "pa.table(endless)",
        "pl.DataFrame(endless)",
        "table_product.eval_table(rows)",
        "parametra.diff(product, product).summary()",
        "wavy.solver(seconds=10_000).count()",
    ],
)
def test_ctrl_c_stops(job, tmp_path):
    script = SCRIPT.replace("JOB", job)
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, cwd=tmp_path, check=False
    )
    assert (run.stdout, run.stderr) == ("the reader stopped\n" if job.startswith(("pa.", "pl.")) else "stopped\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_formula_before_its_end(tmp_path):
    script = """
import os, signal, threading, time
import numpy as np
import parametra

signal.signal(signal.SIGINT, signal.default_int_handler)
out = np.zeros(100_000_000)

def interrupt():
    while out[0] == 0:
        time.sleep(0.001)
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
try:
    parametra.compile("sin(" * 10 + "x + 1" + ")" * 10, threads=1)(np.zeros(len(out)), out=out)
except KeyboardInterrupt:
    print(out[0] != 0, out[-1] == 0)
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, cwd=tmp_path, check=False
    )
    assert (run.stdout, run.stderr) == ("True True\n", "")
