<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE movies SYSTEM "movies.dtd">
<movies>
  <movie id="m1">
    <title>Casablanca</title>
    <year><prob><poss prob="0.8">1942</poss><poss prob="0.2">1943</poss></prob></year>
    <genre>Drama</genre>
    <prob><poss prob="0.6"><genre>War</genre></poss></prob>
    <actors>
      <prob>
        <poss prob="0.9">
          <actor>
            <name><prob><poss prob="0.7">Humphrey Bogart</poss><poss prob="0.3">H. Bogart</poss></prob></name>
            <role>Rick Blaine</role>
          </actor>
        </poss>
        <poss prob="0.1">
          <actor><name>Humphrey Bogart</name><role>Rick Blaine</role></actor>
          <actor><name>H. Bogart</name><role>Rick</role></actor>
        </poss>
      </prob>
      <actor><name>Ingrid Bergman</name><role>Ilsa Lund</role></actor>
    </actors>
  </movie>
  <movie id="m2">
    <title>Sahara</title>
    <year>1943</year>
    <genre>War</genre>
    <actors>
      <actor><name>Humphrey Bogart</name><role>Joe Gunn</role></actor>
    </actors>
  </movie>
  <movie id="m3">
    <title><prob><poss prob="0.75">Gaslight</poss><poss prob="0.25">Gas Light</poss></prob></title>
    <year><prob><poss prob="0.6">1944</poss><poss prob="0.3">1940</poss><poss prob="0.1">1943</poss></prob></year>
    <genre>Thriller</genre>
    <actors>
      <prob><poss prob="0.7"><actor><name>Ingrid Bergman</name><role>Paula Alquist</role></actor></poss></prob>
    </actors>
  </movie>
</movies>
