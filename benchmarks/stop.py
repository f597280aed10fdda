"""From Stop to the halt at each stand-in, while the other device is frozen."""

import time
from contextlib import closing

from app.core.devices import HeadMove
from app.core.paradigms import load_protocol, make_paradigm
from app.workers.bench import Bench
from benchmarks.window import scratch
from tests.drivers.stand_ins import ArduinoStandIn, NaoStandIn, until
from tests.sessions import simulated_rig

REPEATS = 10


def main() -> None:
    with scratch() as out, NaoStandIn(out) as nao, ArduinoStandIn(out) as arduino:
        devices = {"nao": {"address": nao.address}, "arduino": {"port": str(arduino.link)}}
        rig = simulated_rig(head="nao", lights="arduino", **devices)
        cases = {
            "NAO's head is held": (arduino, nao, lambda e: e.get("command") == "setAngles"),
            "The LEDs are dark": (nao, arduino, lambda entry: entry["leds"] == 0),
        }
        with closing(Bench(rig, make_paradigm(load_protocol("coadaptation"), 0))) as bench:
            for title, (frozen, watched, halted) in cases.items():
                spent = []
                for turn in range(REPEATS):
                    until(lambda: not bench.control.faults)
                    bench.start(bench.release).result()
                    bench.lab.head.look(HeadMove("left", 80 * (-1) ** turn, 0, 0.1, 0.1))
                    bench.lab.lights.light((1,))
                    time.sleep(0.3)
                    frozen.freeze()
                    began = time.monotonic()
                    bench.stop()
                    time.sleep(0.1)
                    frozen.thaw()
                    spent.append(next(filter(halted, watched.log(began)))["time"] - began)
                print(f"{title} within {1000 * max(spent):.0f} ms, at worst of {REPEATS} stops.")
