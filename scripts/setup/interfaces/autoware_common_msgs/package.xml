<?xml version="1.0"?>
<package format="3">
  <name>autoware_common_msgs</name>
  <version>0.0.0</version>
  <description>The answer of Autoware's services, for the tests.</description>
  <maintainer email="maintainers@users.noreply.reducedimunav.example">Reducedimunav maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
