-- The names below the second movie, by pre and size.
-- Layout: accelerator
-- Run with: sqlite3
-- > Ian Holm|0.7
-- > Sigourney Weaver|0.3
SELECT name.value, name.eprob
FROM prxml_node AS movie
JOIN prxml_node AS name ON name.pre > movie.pre AND name.pre <= movie.pre + movie.size
WHERE movie.type = (SELECT id FROM prxml_type WHERE kind = 'element' AND name = 'movie')
  AND name.type = (SELECT id FROM prxml_type WHERE kind = 'element' AND name = 'name')
  AND movie.rank = 2
ORDER BY name.pre;
