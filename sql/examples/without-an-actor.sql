-- The movies without Ian Holm: //movie[not(actors/actor/name = 'Ian Holm')]/title/text()
-- Layout: inline
-- Run with: prxml sql
-- > Alien|0.4
-- > Brazil|0.3
SELECT title
FROM movie
WHERE NOT EXISTS (SELECT 1 FROM actor WHERE actor.parent = movie.id AND name = 'Ian Holm');
