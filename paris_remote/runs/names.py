"""The names of a run folder's files. docs/formats.md describes each."""

ENTITIES = "entities.tsv"
UNMATCHED = "unmatched.tsv"
RELATIONS = "relations.tsv"
CLASSES = "classes.tsv"
FIELDS = "fields.tsv"
TURTLE = "alignment.ttl"
EVIDENCE = "evidence.jsonl"
LOCAL = "local.json"
REPORT = "report.html"
SUMMARY = "run.json"
REVIEW = "review.tsv"
HISTORY = "review-history.tsv"
SET_ASIDE = "verdicts-set-aside.tsv"
CACHE = "cache.sqlite"
MARKER = ".paris-remote"
REVIEW_LOCK = ".paris-remote.review.lock"

RESULTS = (ENTITIES, UNMATCHED, RELATIONS, CLASSES, FIELDS, TURTLE, EVIDENCE, LOCAL, REPORT, SUMMARY)
"""What each run replaces."""
ALL = (*RESULTS, REVIEW, HISTORY, SET_ASIDE, CACHE, MARKER)
