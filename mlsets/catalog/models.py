"""List the built-in noise models."""

from dataclasses import dataclass

from mlsets.catalog.entry import CatalogEntry, index_by_name_and_alias


@dataclass(frozen=True, kw_only=True)
class Model(CatalogEntry):
    """The description of one noise model: how it generates votes, and what those votes are like.

    Its `function` has the form `(setting, truth, keys) -> Votes`, and simulates a batch of trials.
    It receives the values of m, n, p, etc., and each trial's true order and random seed.

    Attributes:
        noise: For a model of rankings, the import path of the function that draws each voter's
            ranking.
        strength_gap: If the voters compare the alternatives' strengths, the import path of a
            function that converts p to the gap in strength between neighbours in the true order.
        ballots: Whether the model produces individual ballots, and not only pairwise win counts.
        full_rankings: Whether a voter can rank all m alternatives.
        has_mallows_likelihood: Whether the likelihood of the votes is proportional to
            ((1 - p) / p)^d, for d pairwise disagreements with the true order. The config option
            `estimator: posterior` requires this.
        takes_p: Whether the votes depend on p.
        required_keys: The config keys that the model requires, besides m, n and p.
    """

    noise: str = ""
    strength_gap: str = ""
    ballots: bool = True
    full_rankings: bool = True
    has_mallows_likelihood: bool = False
    takes_p: bool = True
    required_keys: tuple[str, ...] = ()

    @property
    def needs_wins_matrix(self) -> bool:
        """Return whether this noise model always builds the m-by-m matrix of pairwise wins."""
        return not (self.noise or (self.is_plugin and self.ballots))


MODELS = (
    Model(
        "noisy_orders",
        "n voters each rank all m alternatives, with Mallows noise",
        aliases=("mallows",),
        function="voting.models.simulated.noisy_orders",
        noise="voting.models.noisy_ballot_simulation.mallows",
        has_mallows_likelihood=True,
    ),
    Model(
        "noisy_comparisons",
        "every pair is compared n times, correctly with probability p",
        function="voting.models.pairwise_comparisons.noisy_comparisons",
        ballots=False,
        full_rankings=False,
        has_mallows_likelihood=True,
    ),
    Model(
        "partial_orders",
        "n voters each rank `length` random alternatives, with Mallows noise",
        function="voting.models.simulated.draw_ranked_votes",
        noise="voting.models.noisy_ballot_simulation.mallows",
        full_rankings=False,
        has_mallows_likelihood=True,
        required_keys=("length",),
    ),
    Model(
        "plackett_luce",
        "n voters each rank by the alternatives' strengths, with Gumbel noise",
        label="Plackett-Luce",
        function="voting.models.simulated.draw_ranked_votes",
        noise="voting.models.noisy_ballot_simulation.plackett_luce",
        strength_gap="voting.models.true_strengths.logistic_gap",
    ),
    Model(
        "thurstone",
        "n voters each rank by the alternatives' strengths, with normal noise",
        label="Thurstone",
        function="voting.models.simulated.draw_ranked_votes",
        noise="voting.models.noisy_ballot_simulation.thurstone",
        strength_gap="voting.models.true_strengths.normal_gap",
    ),
    Model(
        "bradley_terry",
        "every pair is compared n times, and a larger gap in strength makes an upset less likely",
        label="Bradley-Terry",
        function="voting.models.pairwise_comparisons.bradley_terry",
        strength_gap="voting.models.true_strengths.logistic_gap",
        ballots=False,
        full_rankings=False,
    ),
    Model(
        "dataset",
        "n voters drawn from a file of real votes (`votes`) whose true order is known (`truth`)",
        function="voting.models.real_votes.sample_from_dataset",
        takes_p=False,
    ),
)


def model_named(name: str) -> Model:
    """Return the built-in noise model with this name or alias.

    Any other name is taken to be a plugin's, and gives a `Model` with only its name filled in.
    """
    return index_by_name_and_alias(MODELS).get(name) or Model(name)
