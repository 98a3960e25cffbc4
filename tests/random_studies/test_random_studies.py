"""Features are tested alone elsewhere. Here they meet at random.

``RANDOM_STUDIES=2000 pytest -n auto tests/random_studies`` runs so many studies in all.
"""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, seed, settings

from tests.random_studies.rules import RULES, Trial
from tests.random_studies.strategy import studies

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.TradespaceWarning")

IN_A_BATCH = 10
BATCHES = int(os.environ.get("RANDOM_STUDIES", "40")) // IN_A_BATCH


@pytest.mark.parametrize("batch", range(BATCHES))
def test_a_random_study_keeps_every_rule(batch):
    @seed(batch)
    @settings(max_examples=IN_A_BATCH, phases=[Phase.generate])
    @given(studies)
    def check(study):
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial(study, Path(folder))
            for rule in RULES:
                rule(trial)

    check()
