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

-- Namespace declarations, by the element that makes them. The default namespace has the prefix ''.
CREATE TABLE prxml_namespace (
  pre    INTEGER NOT NULL,
  prefix TEXT NOT NULL,
  uri    TEXT NOT NULL,
  PRIMARY KEY (pre, prefix)
) STRICT, WITHOUT ROWID;

CREATE TABLE prxml_document (
  id        INTEGER PRIMARY KEY,
  name      TEXT NOT NULL,
  first_pre INTEGER NOT NULL,
  last_pre  INTEGER NOT NULL
) STRICT;

-- The remaining tables are the catalog: what the file holds, and where.

-- One row. Its rowid changes when the file is appended to or replaced, so that readers notice.
CREATE TABLE prxml_meta (
  layout   TEXT NOT NULL,     -- accelerator or inline
  depth    INTEGER NOT NULL,  -- the greatest level
  last_pre INTEGER NOT NULL
) STRICT;

-- Elements share a type when they share a name. Other nodes must also share their parent's type.
-- The type after an element's is that of its text.
CREATE TABLE prxml_type (
  id            INTEGER PRIMARY KEY,
  kind          TEXT NOT NULL,
  name          TEXT,              -- as written
  prefix        TEXT NOT NULL,
  local         TEXT NOT NULL,
  uri           TEXT NOT NULL,
  is_id         INTEGER NOT NULL,
  count         INTEGER NOT NULL,
  contents      TEXT NOT NULL,     -- JSON array: the content codes that occur
  uncertain     INTEGER NOT NULL,  -- some node has a lineage other than true
  optional      INTEGER NOT NULL,  -- some node has a lineage other than its parent's
  cprob_differs INTEGER NOT NULL,  -- some node's cprob is not its eprob
  joins         INTEGER NOT NULL   -- two pieces of text may be neighbours in some world
) STRICT;

CREATE TABLE prxml_edge (
  parent  INTEGER NOT NULL,
  child   INTEGER NOT NULL,
  repeats INTEGER NOT NULL,
  PRIMARY KEY (parent, child)
) STRICT, WITHOUT ROWID;

-- Where the nodes of a type are. Each column from node_type on says how to read that property from
-- a row of `source`: NULL, a 'string', or a sum of column names and an integer.
CREATE TABLE prxml_place (
  id          INTEGER PRIMARY KEY,
  type        INTEGER NOT NULL,
  source      TEXT NOT NULL,  -- a table
  sort_key    TEXT NOT NULL,  -- its column that holds the pre of the node or of an ancestor
  row_type    INTEGER,        -- only the rows whose `type` is this,
  not_null    TEXT,           -- and where this column is not NULL,
  not_empty   TEXT,           -- and where this one is neither NULL nor ''
  node_type   TEXT,
  pre         TEXT,
  size        TEXT,
  parent      TEXT,
  parent_type TEXT,
  rank        TEXT,
  value       TEXT,
  number      TEXT,
  content     TEXT,
  preview     TEXT,
  lineage     TEXT,
  eprob       TEXT,
  cprob       TEXT
) STRICT;

-- The distinct rows of prxml_namespace, in order of first declaration.
CREATE TABLE prxml_prefix (
  id     INTEGER PRIMARY KEY,
  prefix TEXT NOT NULL,
  uri    TEXT NOT NULL
) STRICT;

-- What each lineage stands for: one row for each alternative of a choice, and for each condition.
-- An alternative's probability is given that `under` holds.
CREATE VIEW event (lineage, choice, alternative, probability, under, variable, label, document, line) AS
SELECT 'x' || c.id || '=' || (w.key + 1), c.id, w.key + 1, w.value, c.under,
       c.name, json_extract(c.labels, '$[' || w.key || ']'), d.name, c.line
FROM prxml_choice AS c
CROSS JOIN prxml_document AS d ON d.id = c.document
CROSS JOIN json_each(c.weights) AS w
UNION ALL
SELECT 'c' || id, NULL, NULL, 1.0, formula, NULL, NULL, NULL, NULL
FROM prxml_condition;

-- The view `node` depends on the layout. The storage page describes it, and the indexes.
