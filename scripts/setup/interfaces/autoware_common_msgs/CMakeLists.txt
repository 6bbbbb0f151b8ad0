cmake_minimum_required(VERSION 3.20)
project(autoware_common_msgs)
include(../generate.cmake)
generate_interfaces()
