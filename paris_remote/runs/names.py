"""The names of a run folder's files. docs/formats.md describes each."""

ENTITIES = "entities.tsv"
UNMATCHED = "unmatched.tsv"
RELATIONS = "relations.tsv"
CLASSES = "classes.tsv"
FIELDS = "fields.tsv"
CELLS = "cells.tsv"
COLUMNS = "columns.tsv"
SCHEMA = "schema.tsv"
TURTLE = "alignment.ttl"
EVIDENCE = "evidence.jsonl"
LOCAL = "local.json"
REPORT = "report.html"
SUMMARY = "run.json"
CHANGES = "changes.tsv"
PREVIOUS = "previous"
PREVIOUS_MARKER = ".paris-remote.previous"
REVIEW = "review.tsv"
HISTORY = "review-history.tsv"
SET_ASIDE = "verdicts-set-aside.tsv"
CACHE = "cache.sqlite"
MARKER = ".paris-remote"
REVIEW_LOCK = ".paris-remote.review.lock"

RESULTS = (ENTITIES, UNMATCHED, RELATIONS, CLASSES, FIELDS, TURTLE, EVIDENCE, LOCAL, REPORT, SUMMARY)
"""What each run replaces."""
OCCASIONAL = {
    CHANGES: "local\tchange\tbefore\tafter",
    CELLS: "table\trow\tcolumn\t",
    COLUMNS: "table\tcolumn\t",
    SCHEMA: "local\treference\trelation\tscore\tkind\t",
}
"""Earlier releases left these names to the user, so such a file is ours only if it begins so."""
ALL = (*RESULTS, REVIEW, HISTORY, SET_ASIDE, CACHE, MARKER)
