"""Validate your own robot: mark each of its actions, and hear how wrong it looked.

Start the `monitor` protocol in ErrP Workstation, then run: python robot_client.py wave drop nod
"""

import argparse
import json
import sys
import time

import pylsl


def main(actions: list[str], workstation: str) -> None:
    info = pylsl.StreamInfo("robot-actions", "Markers", 1, pylsl.IRREGULAR_RATE, "string", "robot")
    markers = pylsl.StreamOutlet(info)
    query = f"name='errp-decisions' and starts-with(source_id,'{workstation}')"
    found = pylsl.resolve_bypred(query, timeout=30)
    if not found or not markers.wait_for_consumers(30):
        sys.exit("ErrP Workstation does not answer. Start a session of the monitor protocol.")
    decisions = pylsl.StreamInlet(found[0])
    decisions.open_stream()
    for action in actions:
        # Start your robot's action here, and send the marker as it becomes visible.
        markers.push_sample([action], pylsl.local_clock())
        sample, _ = decisions.pull_sample(timeout=30)
        if sample is None:
            sys.exit("No label came back. Is the run started?")
        label = json.loads(sample[0])
        verdict = label["undecoded"] or f"error probability {label['p_error']:.2f}"
        print(f"{label['action']}: {verdict}", flush=True)
        time.sleep(0.3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("actions", nargs="*", default=["wave", "drop", "nod"])
    parser.add_argument("--workstation", default="errp", help="its source id, if there are several")
    main(**vars(parser.parse_args()))
