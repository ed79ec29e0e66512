<!DOCTYPE movies [
  <!ELEMENT movies (movie*)>
  <!ELEMENT movie (title, year, actors)>
  <!ELEMENT actors (actor*)>
  <!ELEMENT actor (name, role)>
  <!ELEMENT title (#PCDATA)>
  <!ELEMENT year (#PCDATA)>
  <!ELEMENT name (#PCDATA)>
  <!ELEMENT role (#PCDATA)>
]>
<movies>
  <movie>
    <title>Alien</title>
    <year><prob><poss prob="0.8">1979</poss><poss prob="0.2">1985</poss></prob></year>
    <actors>
      <actor><name>Sigourney Weaver</name><role>Ripley</role></actor>
      <prob>
        <poss prob="0.6"><actor><name>Ian Holm</name><role>Ash</role></actor></poss>
      </prob>
    </actors>
  </movie>
  <movie>
    <title>Brazil</title>
    <year>1985</year>
    <actors>
      <prob>
        <poss prob="0.7"><actor><name>Ian Holm</name><role>Kurtzmann</role></actor></poss>
        <poss prob="0.3"><actor><name>Sigourney Weaver</name><role>Kurtzmann</role></actor></poss>
      </prob>
    </actors>
  </movie>
</movies>
