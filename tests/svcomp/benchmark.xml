<?xml version="1.0"?>
<benchmark tool="toolinfo.artmc">
  <rundefinition name="default"/>
  <tasks name="memsafety">
    <include>*.yml</include>
    <propertyfile>properties/valid-memsafety.prp</propertyfile>
  </tasks>
  <tasks name="memcleanup">
    <include>*.yml</include>
    <propertyfile>properties/valid-memcleanup.prp</propertyfile>
  </tasks>
  <tasks name="reach">
    <include>*.yml</include>
    <propertyfile>properties/unreach-call.prp</propertyfile>
  </tasks>
  <columns>
    <column title="refinements">refinements</column>
    <column title="states">largest automaton</column>
  </columns>
</benchmark>
