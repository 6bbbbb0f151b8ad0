cmake_minimum_required(VERSION 3.20)
project(autoware_adapi_v1_msgs)
include(../generate.cmake)
generate_interfaces(builtin_interfaces)
