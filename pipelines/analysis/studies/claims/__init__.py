"""The paper's claims, which are judged across studies: a check for each, and the table of verdicts."""
