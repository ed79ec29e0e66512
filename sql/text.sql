-- The index on text, in a database that has one: which readings each document's text may have.
-- A document's sketch comes in parts, the first under the document's first pre. The bytes are
-- described in src/store/text/sketch.rs.
CREATE TABLE IF NOT EXISTS prxml_text (
  pre    INTEGER PRIMARY KEY,
  sketch BLOB NOT NULL
) STRICT;
