"""One thread for each instrument, so that no other thread waits for an instrument."""

from drivers.workers.meter import MeterWorker
from drivers.workers.transducer import TransducerWorker
from drivers.workers.worker import State, Status, Worker

__all__ = ["MeterWorker", "State", "Status", "TransducerWorker", "Worker"]
