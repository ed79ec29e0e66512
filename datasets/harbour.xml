<?xml version="1.0" encoding="UTF-8"?>
<ships>
  <ship><name>Zeemeeuw</name><built>1887</built><yard>Vlissingen</yard><tons>420</tons></ship>
  <ship><name>Noordster</name><built>1889</built><yard>Harlingen</yard><tons>310</tons></ship>
  <ship><name>Vrouwe Johanna</name><built>1895</built><yard>Kampen</yard><tons>150</tons></ship>
  <ship><name>Goede Hoop</name><built>1878</built><yard>Dordrecht</yard><tons>640</tons></ship>
</ships>
