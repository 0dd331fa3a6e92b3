"""What the children of the tests run."""

import os
import subprocess
import sys
import time

from cspfolio.support import lifelines
from cspfolio.support.channel import Channel, Parent
from cspfolio.support.processes import Child
from cspfolio.support.wire import Wire

WIRE = Wire()


def start(function, **options):
    return Channel(Child(f"children:{function}", **options), WIRE)


def echo():
    parent = Parent(WIRE)
    print("noise", repr(sys.stdin.read()), flush=True)
    while True:
        parent.send(parent.receive())


def fail():
    Parent(WIRE).send("last words")
    raise KeyError("lost")


def spin():
    Parent(WIRE).send(os.getpid())
    while True:
        pass


def run_a_program():
    parent = Parent(WIRE)
    parent.receive()
    parent.send(subprocess.Popen([sys.executable, "-c", "while True: pass"]).pid)
    time.sleep(600)


def suspend_a_family():
    """Start a child that runs a program, suspend both, and report them."""
    parent = Parent(WIRE)
    options = parent.receive()
    if options["watchdog"]:
        lifelines.new_lifeline = lifelines.Watchdog
    channel = start("run_a_program", runs_programs=True)
    channel.send("go")
    pids = [channel.child.pid, channel.receive()]
    channel.child.suspend()
    if options["fork"] and os.fork() == 0:
        parent.receive()
        os._exit(0)
    parent.send(pids)
    time.sleep(600)


def report_environment():
    Parent(WIRE).send((os.getpid(), sys.prefix, "numpy" in sys.modules))
