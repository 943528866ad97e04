"""Runs the connector, and kills it at the step that the first argument names."""

import os
import signal
import sys

import connector
from tryton import Tryton

import restock

step, call, ack = sys.argv.pop(1), Tryton.call, restock.Received.ack


def die_at(reached):
    if reached == step:
        os.kill(os.getpid(), signal.SIGKILL)


def call_and_die(self, model, method, *arguments, **context):
    result = call(self, model, method, *arguments, **context)
    die_at(f"after {model}.{method}")
    return result


def ack_and_die(self):
    die_at(f"before acknowledging {self.type}")
    ack(self)
    die_at(f"after acknowledging {self.type}")


Tryton.call, restock.Received.ack = call_and_die, ack_and_die
sys.exit(connector.main())
