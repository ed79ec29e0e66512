-- The names that occur twice.
-- Layout: any
-- Run with: prxml sql
-- > Ian Holm|0.42
-- > Sigourney Weaver|0.3
WITH names AS (
  SELECT element.id, text.value
  FROM node AS element JOIN node AS text ON text.parent = element.id
  WHERE element.name = 'name'
)
SELECT one.value
FROM names AS one JOIN names AS other ON other.value = one.value AND other.id > one.id;
