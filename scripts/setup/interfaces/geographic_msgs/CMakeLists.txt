cmake_minimum_required(VERSION 3.20)
project(geographic_msgs)
include(../generate.cmake)
generate_interfaces(geometry_msgs)
