"""Hoenig's model: fishing and natural mortality from harvested tags."""

from mortlib.core.structures import Known, Structure
from mortlib.data.recoveries import Recoveries
from mortlib.models.hazard_model import HazardModel


class Hoenig(HazardModel):
    r"""Fishing mortality :math:`F` and natural mortality :math:`M` from a recovery matrix.

    With :math:`Z = F + M`, a tag released in period :math:`i` comes back in period :math:`j`
    with probability

    .. math:: P_{ij} = \phi_i \, e^{-Z_i - \dots - Z_{j-1}} \,
              \frac{F_j}{Z_j} (1 - e^{-Z_j}) \, \lambda_j .

    The summary has ``F``, ``M``, ``Z``, survival ``S`` and the exploitation rate ``u``.

    Parameters
    ----------
    data
        The recovery matrix.
    reporting
        :math:`\lambda`, the share of tags on harvested fish that are reported: a number, or one
        for each period. ``"constant"`` estimates it, which takes large changes in F to do well.
    F, M
        How each varies: ``"constant"``, ``"time"``, a list of the first period of each block,
        :class:`Seasons`, :class:`Covariates` or :class:`Effort`. A number, or a dict by period,
        fixes the rate.
    F_new
        For fish that have not yet mixed with the stock: a separate F in their first period,
        and how it varies. ``F`` then describes mixed fish only.
    tag_survival
        :math:`\phi`, the share of fish that survive tagging and keep the tag: a number, or one
        for each cohort.
    first_fraction
        The part of its first period for which a cohort is at large: 0.25 for fish released on
        1 October in a calendar year. A number, or one for each cohort. Every hazard in that
        period is scaled by it, so fishing is taken to be even through the period.

    Notes
    -----
    Hoenig et al. (1998), as given in Nelson et al. (2015). Checked against a cell-by-cell
    likelihood maximised with SciPy, and against :class:`Brownie`, which it equals when both
    rates vary by period.
    """

    def __init__(
        self,
        data: Recoveries,
        *,
        reporting: Known | str,
        F: Structure = "time",
        M: Structure = "constant",
        F_new: Structure | None = None,
        tag_survival: Known = 1.0,
        first_fraction: Known = 1.0,
    ) -> None:
        super().__init__(
            data,
            catches={"F": (F, F_new)},
            M=M,
            reporting=reporting,
            tag_survival=tag_survival,
            first_fraction=first_fraction,
        )
        self._warn_of_releases(data, "so the removal of their tags is counted in M")
