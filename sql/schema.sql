-- The tables of every prxml database, in both layouts.
--
-- Nodes are numbered in document order by `pre`, across all documents, under one root with pre 0.
-- An element's attributes follow it and count towards its `size`, so the nodes below n are those
-- with n.pre < pre <= n.pre + n.size. Probabilistic markup takes no number and no level.
--
-- A `lineage` says in which worlds a row exists:
--   true    in all of them
--   x12=3   where choice 12 is reached and takes its alternative 3
--   c7      where condition 7 holds

-- Independent random variables, numbered in document order.
CREATE TABLE prxml_choice (
  id       INTEGER PRIMARY KEY,
  under    TEXT NOT NULL,     -- the lineage of the place where the choice is made
  weights  TEXT NOT NULL,     -- JSON array: the probabilities of alternatives 1, 2, ...
  rest     REAL NOT NULL,     -- the probability of alternative 0, "none of them"
  document INTEGER NOT NULL,
  line     INTEGER NOT NULL,
  name     TEXT,              -- of a shared variable
  labels   TEXT               -- JSON array: a shared variable's values as written
) STRICT;

-- Events that take more than one assignment to state, such as x3=1&(x9=1|x9=2).
CREATE TABLE prxml_condition (
  id      INTEGER PRIMARY KEY,
  formula TEXT NOT NULL       -- names only choices and earlier conditions
) STRICT;

-- The accelerator layout keeps every node but attributes here. The inline layout keeps only
-- what has no table of its own. Rows of one type lie together, so that a step reads one range.
CREATE TABLE prxml_node (
  type        INTEGER NOT NULL,
  pre         INTEGER NOT NULL,
  size        INTEGER NOT NULL,
  level       INTEGER NOT NULL,
  parent      INTEGER,
  number      REAL,              -- XPath's number(value); NULL for NaN
  lineage     TEXT NOT NULL,
  value       TEXT,              -- the string value, when content is 0
  content     INTEGER NOT NULL,  -- how the string value is found: see the storage page
  parent_type INTEGER,
  rank        INTEGER NOT NULL,  -- among the siblings of its type, as written, from 1
  eprob       REAL NOT NULL,     -- the probability that the node exists
  cprob       REAL NOT NULL,     -- the same, given that its parent does
  preview     TEXT,              -- the start of the likeliest text, when content is not 0
  PRIMARY KEY (type, pre)
) STRICT, WITHOUT ROWID;

CREATE TABLE prxml_attribute (
  type        INTEGER NOT NULL,
  parent      INTEGER NOT NULL,
  pre         INTEGER NOT NULL,
  value       TEXT NOT NULL,
  number      REAL,
  lineage     TEXT NOT NULL,
  eprob       REAL NOT NULL,
  parent_type INTEGER NOT NULL,
  PRIMARY KEY (type, parent)
) STRICT, WITHOUT ROWID;

-- Provenance annotations of elements.
CREATE TABLE prxml_token (
  pre   INTEGER PRIMARY KEY,
  size  INTEGER NOT NULL,
  token TEXT NOT NULL
) STRICT;
