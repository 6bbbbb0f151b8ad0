<?xml version="1.0"?>
<package format="3">
  <name>autoware_adapi_v1_msgs</name>
  <version>0.0.0</version>
  <description>The type of /localization/initialization_state, for its tests.</description>
  <maintainer email="maintainers@users.noreply.reducedimunav.example">Reducedimunav maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
