cmake_minimum_required(VERSION 3.20)
project(robot_localization)
include(../generate.cmake)
generate_interfaces(geographic_msgs geometry_msgs)
