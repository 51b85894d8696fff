"""Tasks and studies for the tests. Workers import this module, so it loads little."""

import os
import time
from pathlib import Path


def square(number):
    if number < 0:
        raise ValueError(f"{number} is negative")
    print("a solver's chatter")
    return number**2


def die_once(marker, number):
    if number == 1 and not Path(marker).exists():
        Path(marker).write_text(str(os.getpid()))
        os._exit(1)
    return number


def die_always(number):
    return os._exit(1) if number == 1 else number


def linger(marker):
    if marker:
        Path(marker).write_text(str(os.getpid()))
        time.sleep(300)


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def write_study(folder, name, pv_mw=0.5, min_vm_pu=0.9, price=100, more=""):
    """A summer's day on the 33-bus feeder, with a price file of its own."""
    folder.mkdir(exist_ok=True)
    hours = "".join(f"2025-06-15 {hour:02}:00,{price + hour}\n" for hour in range(24))
    (folder / f"{name}.csv").write_text("time,price\n" + hours)
    (folder / f"{name}.toml").write_text(f"""
name = "{name}"
network = {{ example = "ieee33" }}
limits = {{ min_vm_pu = {min_vm_pu}, max_vm_pu = 1.1 }}
series.price = {{ file = "{name}.csv", column = "price" }}
method = {{ bound = "never" }}
{more}
[[plan]]
name = "Sun"
pv = [{{ name = "Field", bus = 17, power_mw = {pv_mw} }}]
""")
    return folder / f"{name}.toml"


def inputs_seen(portable):
    return str(portable.study.series.price.file), portable.feeder.profiles.price_per_mwh.tolist()
