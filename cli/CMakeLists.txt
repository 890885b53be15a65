if(NOT TARGET CLI11::CLI11)
    find_package(CLI11 2.1 REQUIRED)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(fbus_cli OBJECT ${sources})
target_include_directories(fbus_cli PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(fbus_cli PRIVATE FBUS_VERSION="${PROJECT_VERSION}")
target_link_libraries(fbus_cli PUBLIC fbus_internal PRIVATE CLI11::CLI11)
fbus_warnings(fbus_cli)

add_executable(fbus)
target_link_libraries(fbus PRIVATE fbus_cli)
set_target_properties(fbus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} BUILD_RPATH_USE_ORIGIN ON)
if(WIN32)
    fbus_windows_program(fbus)
elseif(FBUS_SELF_CONTAINED)
    target_link_options(fbus_cli INTERFACE -static-libstdc++ -static-libgcc LINKER:--as-needed)
endif()

# The program writes its own manual page, so it must be able to run here.
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
    add_custom_command(TARGET fbus POST_BUILD
        COMMAND ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:fbus> __manual > ${PROJECT_BINARY_DIR}/fbus.1
        BYPRODUCTS ${PROJECT_BINARY_DIR}/fbus.1 VERBATIM)
endif()
