-- The years in which Ian Holm acted: //movie[actors/actor/name = 'Ian Holm']/year/text()
-- Layout: inline
-- Run with: prxml sql
-- > 1985|0.736
-- > 1979|0.48
SELECT year_text.value
FROM actor
JOIN year ON year.parent = actor.parent
JOIN year_text ON year_text.parent = year.id
WHERE actor.name = 'Ian Holm';
