<?xml version="1.0" encoding="UTF-8"?>
<ships>
  <ship>
    <name>Zeemeeuw</name>
    <prob>
      <poss prob="0.6"><built>1887</built><yard>Vlissingen</yard></poss>
      <poss prob="0.4"><built>1891</built><yard>Harlingen</yard></poss>
    </prob>
    <tons><prob><poss prob="0.9">420</poss><poss prob="0.1">240</poss></prob></tons>
  </ship>
  <ship>
    <name>Noordster</name>
    <built><prob><poss prob="0.7">1889</poss><poss prob="0.3">1893</poss></prob></built>
    <yard>Harlingen</yard>
    <tons>310</tons>
  </ship>
  <prob>
    <poss prob="0.2">
      <ship><name>Zeemeeuw II</name><built>1888</built><yard>Harlingen</yard><tons>400</tons></ship>
    </poss>
  </prob>
</ships>
