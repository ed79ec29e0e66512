<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page1" PHYSICAL_IMG_NR="1">
      <PrintSpace>
        <TextBlock ID="block1">
          <TextLine ID="line1">
            <String CONTENT="The" WC="0.99"/>
            <String CONTENT="harbour" WC="0.62"/>
            <String CONTENT="froze" WC="0.91"/>
            <String CONTENT="in" WC="0.98"/>
            <String CONTENT="Januarv" WC="0.41"/>
          </TextLine>
          <TextLine ID="line2">
            <String CONTENT="and" WC="0.97"/>
            <String CONTENT="no" WC="0.88"/>
            <String CONTENT="ship" WC="0.93"/>
            <String CONTENT="left" WC="0.76"/>
            <String CONTENT="the" WC="0.99"/>
            <String CONTENT="harbour" WC="0.85"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
