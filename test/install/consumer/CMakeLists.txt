# A project that uses libets: from a git repository if ETS_URL is set, or else installed.
cmake_minimum_required(VERSION 3.18)
project(consumer C)

if(ETS_URL)
    include(FetchContent)
    FetchContent_Declare(ets GIT_REPOSITORY "${ETS_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(ets)
else()
    find_package(ets 0.1 REQUIRED)
endif()

add_executable(shared libets.c)
target_link_libraries(shared PRIVATE ets::ets)
add_executable(static libets.c)
target_link_libraries(static PRIVATE ets::static)
