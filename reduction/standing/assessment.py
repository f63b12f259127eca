"""The standing of a whole experiment's readings, and whether each part can be trusted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from reduction.experiment.procedure import Orifices
from reduction.standing.findings import UNCONFIRMED, Finding, Standing

# Warnings that an error in the room's readings or in the calibration gives rise to by itself.
_CONSEQUENCES = frozenset(
    {
        "areas-disagree",
        "beyond-k-curve",
        "coefficient-above-one",
        "model-range",
        "no-k-prime",
        "no-refined-diameter",
        "no-tank-model",
        "poor-tank-fit",
        "run-not-modelled",
        "unusual-critical-ratio",
        "unusual-discharge-coefficient",
        "unusual-heat-transfer",
        "unusual-hole-coefficient",
        "unusual-k-prime",
        "unusual-nozzle-calibration",
    }
)
_MISFITS_OF_A_RUN = frozenset({"areas-disagree", "poor-tank-fit"})


@dataclass(frozen=True)
class Verdict:
    """The standing of one point or one run.

    Attributes
    ----------
    standing : Standing
        Of the point or run as a whole. It is USED if only a cell of the point, or a spike in the
        run, is set aside.
    findings : tuple of Finding
        Everything that was found about it, remarks included.
    """

    standing: Standing
    findings: tuple[Finding, ...] = ()

    @property
    def faults(self) -> tuple[Finding, ...]:
        """The findings for which it should be measured again."""
        return tuple(filter(_needs_repeat, self.findings))

    @property
    def sound(self) -> bool:
        """Whether it counts towards the procedure, and need not be measured again."""
        return self.standing is Standing.USED and not self.faults

    @property
    def reason(self) -> str:
        """Its faults in words or, with none, what was set aside in it. May be empty."""
        aside = [each for each in self.findings if each.standing is Standing.SET_ASIDE]
        return "; ".join(each.reason for each in self.faults or aside)


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Every finding about an experiment.

    A part is "calibration", "nozzle", "orifice", "bleeddown" or "room".

    Attributes
    ----------
    findings : tuple of Finding
        One for each cause, in the order of the warnings.
    rests_on : mapping
        For each part that has a result, the other parts that the result depends on.
    left_out : mapping
        For each part, the places of the points or runs that are excluded or have no fit.
    runs_left : tuple of tuple
        The procedure's runs that have no sound run yet, as diameters in m.
    """

    findings: tuple[Finding, ...] = ()
    rests_on: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: Mapping[str, frozenset[int]] = field(default_factory=dict)
    runs_left: tuple[Orifices, ...] = ()

    @property
    def set_aside(self) -> tuple[Finding, ...]:
        """The findings by which something is set aside."""
        return tuple(each for each in self.findings if each.standing is Standing.SET_ASIDE)

    def faults(self, part: str) -> tuple[Finding, ...]:
        """The doubts that have their source in a part.

        Parameters
        ----------
        part : str
            The part's name.

        Returns
        -------
        tuple of Finding
        """
        return tuple(f for f in self.findings if f.part == part and f.standing is Standing.DOUBTFUL)

    def waits_for(self, part: str) -> tuple[str, ...]:
        """The parts that a part's result depends on, and that cannot be trusted.

        Parameters
        ----------
        part : str
            The part's name.

        Returns
        -------
        tuple of str
        """
        return tuple(other for other in self.rests_on.get(part, ()) if not self.trusted(other))

    def trusted(self, part: str) -> bool:
        """Whether a part has a result, and no doubt about it or what it depends on.

        This does not say that every setting of the procedure has been measured.

        Parameters
        ----------
        part : str
            The part's name.

        Returns
        -------
        bool
        """
        return part in self.rests_on and not self.faults(part) and not self.waits_for(part)

    def of_point(self, part: str, index: int) -> Verdict:
        """The standing of one point.

        Parameters
        ----------
        part : str
            "calibration", "nozzle" or "orifice".
        index : int
            The point's place in its table, from 0.

        Returns
        -------
        Verdict
        """
        found = [each for each in self.findings if each.part == part and index in each.indices]
        return verdict(found, index in self.left_out.get(part, ()))

    def of_run(self, index: int) -> Verdict:
        """The standing of one bleed-down.

        Parameters
        ----------
        index : int
            The run's place in `Results.outcomes`, from 0.

        Returns
        -------
        Verdict
        """
        found = [each for each in self.findings if each.run == index]
        return verdict(found, index in self.left_out.get("bleeddown", ()))


def verdict(findings: Iterable[Finding], left_out: bool = False) -> Verdict:
    """What the findings about one point or run add up to."""
    found = tuple(findings)
    if left_out:
        return Verdict(Standing.LEFT_OUT, found)
    if any(each.standing is Standing.SET_ASIDE and _is_whole(each) for each in found):
        return Verdict(Standing.SET_ASIDE, found)
    doubtful = any(each.standing is Standing.DOUBTFUL for each in found)
    return Verdict(Standing.DOUBTFUL if doubtful else Standing.USED, found)


def at_their_source(findings: Iterable[Finding], runs_misled: bool) -> tuple[Finding, ...]:
    """The findings, each once, and without those that only follow from another.

    `runs_misled` says that the runs' pressures rest on a grossly wrong calibration or barometer.
    """
    found = tuple(dict.fromkeys(findings))
    wrong_room = any(each.part == "room" and each.code == "implausible" for each in found)
    doubted = {f.subject for f in found if f.run is not None and f.standing is Standing.DOUBTFUL}

    def follows(finding: Finding) -> bool:
        if finding.subject in doubted and finding.code in _MISFITS_OF_A_RUN:
            return True
        misled = wrong_room or (runs_misled and finding.part == "bleeddown")
        return misled and finding.code in _CONSEQUENCES and finding.part != "calibration"

    return tuple(each for each in found if not follows(each))


def _is_whole(finding: Finding) -> bool:
    """Whether it is about a whole point or run, and not a cell of the one or a row of the other."""
    return not finding.indices if finding.run is not None else not finding.column


def _needs_repeat(finding: Finding) -> bool:
    if finding.standing is Standing.SET_ASIDE:
        # The other readings stand in well for a temperature or a spike.
        return _is_whole(finding) or finding.column not in ("", "temperature")
    return finding.standing is Standing.DOUBTFUL or finding.code == UNCONFIRMED
