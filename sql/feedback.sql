-- A file gets this table with its first fact, and then needs format 2.

-- What people have verified. Every result is conditioned on all of these rows.
CREATE TABLE IF NOT EXISTS prxml_feedback (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    choices TEXT NOT NULL,  -- JSON array: those that it names, and those around them
    xpath   TEXT,           -- the evidence as it was given, or
    outcome TEXT,           -- how one choice was settled, such as x12=3
    note    TEXT,
    formula TEXT NOT NULL,  -- the worlds where it holds, in the lineage language
    gates   TEXT NOT NULL,  -- JSON array: [id, value, lineage] of the gates that the formula uses
    CHECK ((xpath IS NULL) <> (outcome IS NULL))
) STRICT;
