# Generates the including package's msg/ and srv/ files. The arguments are the packages they use.
macro(generate_interfaces)
  find_package(ament_cmake REQUIRED)
  find_package(rosidl_default_generators REQUIRED)
  foreach(dependency ${ARGN})
    find_package(${dependency} REQUIRED)
  endforeach()

  # The wheels' targets name include folders of the machine that built them.
  foreach(wheel builtin_interfaces std_msgs geometry_msgs service_msgs)
    find_package(${wheel} REQUIRED)
    set_target_properties(${wheel}::${wheel}__rosidl_generator_py
      PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
  endforeach()

  file(GLOB definitions RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
  rosidl_generate_interfaces(${PROJECT_NAME} ${definitions} DEPENDENCIES ${ARGN})
  ament_package()
endmacro()
