<?xml version="1.0" encoding="UTF-8"?>
<ships>
  <ship><name>Noordster</name><built>1893</built><yard>Harlingen</yard><tons>310</tons><owner>Visser</owner></ship>
  <ship><name>Zeemeeuw</name><built>1891</built><yard>Vlissingen</yard><tons>240</tons><owner>De Wit</owner></ship>
  <ship><name>Vrouwe Johanna</name><built>1895</built><yard>Kampen</yard><tons>150</tons><owner>Visser</owner></ship>
  <ship><name>Albatros</name><built>1902</built><yard>Delfzijl</yard><tons>515</tons><owner>Bakker</owner></ship>
</ships>
