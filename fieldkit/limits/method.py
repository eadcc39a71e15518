"""What a limit set says of the method: where stations stand, and which clauses are cited."""

from dataclasses import dataclass

# Each topic that a verdict or a report cites, with its clause of ICES-005 Issue 1.
ICES_CLAUSES = {
    "receiver": "3.1.1",
    "antenna": "3.3.1",
    "operation": "4.1.1",
    "ambient": "4.1.2",
    "recorded": "4.3.2",
    "installation": "4.4.1",
    "one_site": "4.4.1",
    "three_sites": "4.4.2",
    "conducted": "4.4.3",
    "mains": "4.4.3.1",
    "radiated": "4.4.4",
    "distance": "4.4.4.1",
    "height": "4.4.4.1",
    "records": "6.1",
}


@dataclass(frozen=True)
class Method:
    """A set that says nothing of it is tested as ICES-005 Issue 1 has it."""

    station_m: float = 30.0  # 4.4.4.1
    at_boundary: bool = True  # where that is further than `station_m`
    nearest_m: float = 10.0  # of compliance grade: the shortest in common use for class A
    source: str = "ICES-005 Issue 1"  # whose clauses these are
    clauses: tuple[tuple[str, str], ...] = tuple(ICES_CLAUSES.items())

    @property
    def cites_ices(self) -> bool:
        return self.source == Method.source

    def clause(self, topic: str) -> str | None:
        """None where these rules have no clause for it."""
        if topic not in ICES_CLAUSES:
            raise KeyError(topic)
        return dict(self.clauses).get(topic)

    def cite(self, topic: str) -> str:
        """` (4.4.2)` or nothing, to end a phrase with."""
        clause = self.clause(topic)
        return f" ({clause})" if clause else ""

    @property
    def three_site_rule(self) -> str:
        clause = self.clause("three_sites")
        return f"section {clause}" if clause else "the three-site rule"

    @property
    def stations(self) -> str:
        """Where they stand, in words."""
        if self.at_boundary:
            return f"on the boundary, or at {self.station_m:g} m if that is further"
        return f"at {self.station_m:g} m"
