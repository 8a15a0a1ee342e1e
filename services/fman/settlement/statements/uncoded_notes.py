"""Find the code of a note that version 1 of the ledger stored as text alone.

The ledger is append-only, so these texts never change. Newer notes are stored with their codes.
"""

_CODE_BY_PHRASE = {
    "baseline is corrected": "baseline_corrected",
    "less of the default counts": "default_unproven",
    "readings are overdue": "readings_overdue",
    "no reading after": "readings_overdue",
    "moved by the offer before": "moved_twice",
    "too late for a plan": "late_offer",
    "from the schedule in a mean": "imbalance_limit",
}


def code_of(text: str) -> str | None:
    return next((code for phrase, code in _CODE_BY_PHRASE.items() if phrase in text), None)
