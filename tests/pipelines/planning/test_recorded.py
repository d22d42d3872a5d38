"""Released configs keep their meaning."""

import json

import pytest

from tests.pipelines.planning.recorded import FILE, STUDIES, plans


@pytest.mark.parametrize("study", STUDIES)
def test_the_same_overrides_give_the_same_cells_notes_and_refusals(study):
    assert plans(study) == json.loads(FILE.read_text())[study]
