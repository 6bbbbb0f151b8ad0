cmake_minimum_required(VERSION 3.20)
project(autoware_localization_msgs)
include(../generate.cmake)
generate_interfaces(autoware_common_msgs geometry_msgs)
