"""A worker process on this machine, as its parent sees it."""

from cspfolio.support.arrival import Arrival
from cspfolio.support.channel import Channel, ChildEnded
from cspfolio.support.processes import Child
from cspfolio.workers.mapping import MappedForms
from cspfolio.workers.messages import WIRE, Notice, Report


class LocalProcess:
    """It starts at once, and does its imports while its first job is still being planned."""

    def __init__(self, forms: MappedForms, arrival: Arrival) -> None:
        child = Child("cspfolio.workers.main:main", inherited=forms.inherited)
        self._channel, self._forms = Channel(child, WIRE, arrival=arrival), forms
        self.close = self._channel.close

    def send(self, notice: Notice) -> None:
        self._channel.send(self._forms.message_for(notice))

    def receive(self) -> Report | None:
        """It never waits. After the last report it raises ChildEnded, with a report's detail."""
        try:
            report: Report | None = self._channel.receive(0)
        except ChildEnded:
            raise ChildEnded(self._channel.child.wait()) from None
        return report
