-- The text that is less likely than not, and the line where it is in doubt.
-- Layout: any
-- Run with: sqlite3
-- > 1985|0.2|14
-- > Sigourney Weaver|0.3|26
-- > Kurtzmann|0.3|26
SELECT node.value, node.probability, event.line
FROM node JOIN event USING (lineage)
WHERE node.kind = 'text' AND node.probability < 0.5
ORDER BY node.id;
