<?xml version="1.0"?>
<package format="3">
  <name>geographic_msgs</name>
  <version>0.0.0</version>
  <description>The types in /fromLL, /toLL and set_datum, for their tests.</description>
  <maintainer email="maintainers@users.noreply.reducedimunav.example">Reducedimunav maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
