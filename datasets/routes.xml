<?xml version="1.0" encoding="UTF-8"?>
<routes xmlns:p="http://www.cs.utwente.nl/~keulen/pxml">
  <rail p:token="timetable">
    <leg p:token="r1"><from>Enschede</from><to>Utrecht</to></leg>
    <leg p:token="r2"><from>Utrecht</from><to>Delft</to></leg>
    <leg p:token="r3"><from>Enschede</from><to>Zwolle</to></leg>
  </rail>
  <bus p:token="leaflet">
    <leg p:token="b1"><from>Zwolle</from><to>Delft</to></leg>
    <leg p:token="b2"><from>Utrecht</from><to>Delft</to></leg>
  </bus>
</routes>
