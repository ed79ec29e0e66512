-- Every actor of every movie, with the event that the row depends on.
-- Layout: inline
-- Run with: sqlite3
-- > Alien|Sigourney Weaver|true
-- > Alien|Ian Holm|x2=1
-- > Brazil|Ian Holm|x3=1
-- > Brazil|Sigourney Weaver|x3=2
SELECT movie.title, actor.name, actor.lineage
FROM movie JOIN actor ON actor.parent = movie.id
ORDER BY actor.id;
