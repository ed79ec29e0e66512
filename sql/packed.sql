-- The two large tables of the accelerator layout, as a large file has them. This is format 2.
--
-- The columns of schema.sql keep their names, order and values. Some are computed from the shorter
-- ones at the end, and take no room.

DROP TABLE prxml_node;
CREATE TABLE prxml_node (
  type        INTEGER NOT NULL,
  pre         INTEGER NOT NULL,
  size        INTEGER NOT NULL,
  level       INTEGER NOT NULL,
  parent      INTEGER AS (pre - _distance),
  number      REAL,
  lineage     TEXT AS (ifnull(_lineage, 'true')),
  value       TEXT AS (iif(content, NULL, _text)),
  content     INTEGER NOT NULL,
  parent_type INTEGER,
  rank        INTEGER NOT NULL,
  eprob       REAL AS (iif(_eprob >= 2, _eprob / 10000, _eprob)),
  cprob       REAL AS (iif(_cprob >= 2, _cprob / 10000, ifnull(_cprob, eprob))),
  preview     TEXT AS (iif(content, _text, NULL)),
  _distance   INTEGER,
  _lineage    TEXT,
  _text       TEXT,
  _eprob      REAL,  -- in ten-thousandths where that is exact: a whole number takes 2 bytes, not 8
  _cprob      REAL,
  PRIMARY KEY (type, pre)
) STRICT, WITHOUT ROWID;

DROP TABLE prxml_attribute;
CREATE TABLE prxml_attribute (
  type        INTEGER NOT NULL,
  parent      INTEGER NOT NULL,
  pre         INTEGER AS (parent + _distance),
  value       TEXT NOT NULL,
  number      REAL,
  lineage     TEXT AS (ifnull(_lineage, 'true')),
  eprob       REAL AS (iif(_eprob >= 2, _eprob / 10000, _eprob)),
  parent_type INTEGER NOT NULL,
  _distance   INTEGER,
  _lineage    TEXT,
  _eprob      REAL,
  PRIMARY KEY (type, parent)
) STRICT, WITHOUT ROWID;
