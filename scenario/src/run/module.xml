<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <modelIdentification>
    <name>Muster scenario</name>
    <type>FOM</type>
    <version>1</version>
    <description>What a scenario shows that the RPR FOM has no class for.</description>
  </modelIdentification>
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>SensorDetection</name>
        <sharing>PublishSubscribe</sharing>
        <transportation>HLAreliable</transportation>
        <order>TimeStamp</order>
        <semantics>A sensor has found a target. Observer and Target are names of objects.</semantics>
        <parameter><name>Observer</name><dataType>HLAunicodeString</dataType></parameter>
        <parameter><name>Sensor</name><dataType>HLAunicodeString</dataType></parameter>
        <parameter><name>Target</name><dataType>HLAunicodeString</dataType></parameter>
        <parameter><name>Range</name><dataType>ScenarioMetres</dataType></parameter>
        <parameter><name>Bearing</name><dataType>ScenarioDegrees</dataType></parameter>
      </interactionClass>
    </interactionClass>
  </interactions>
  <dataTypes>
    <simpleDataTypes>
      <simpleData><name>ScenarioMetres</name><representation>HLAfloat64BE</representation></simpleData>
      <simpleData><name>ScenarioDegrees</name><representation>HLAfloat64BE</representation></simpleData>
    </simpleDataTypes>
  </dataTypes>
</objectModel>
