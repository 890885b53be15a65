# Compiler settings, and fbus_part(), which declares one folder of lib/.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# -O2 compiles sooner. fbus_part() gives -O3 back to the parts that each frame passes.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

# A 32-bit Linux otherwise fails on files over 2 GB, and on clocks and files dated after January 2038.
if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    add_compile_definitions(_FILE_OFFSET_BITS=64 _TIME_BITS=64)
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>) # Notes about g++ 6 and older
endif()

if(FBUS_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
endif()

# Leaving a member out of a designated initializer is how this code asks for its default.
function(fbus_warnings target)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wno-missing-field-initializers
        $<$<BOOL:${FBUS_WERROR}>:-Werror>)
endfunction()

# A header is named by its part and not by its floor: lib/engine/analyze/events.hpp is "analyze/events.hpp".
set(FBUS_INCLUDE_ROOTS lib lib/freestanding lib/engine lib/host)
list(TRANSFORM FBUS_INCLUDE_ROOTS PREPEND ${PROJECT_SOURCE_DIR}/)

# fbus_part([FLOOR/]NAME [USES part...] [LIBRARIES target...] [WITHOUT pattern])
#
# Builds that folder of lib/ as the object library fbus_NAME. A part may include only the parts that USES leads to,
# which fbus_check_layers() enforces. WITHOUT matches the sources that are for another system.
function(fbus_part folder)
    cmake_parse_arguments(PART "" WITHOUT "USES;LIBRARIES" ${ARGN})
    cmake_path(GET folder FILENAME name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/${folder}/*.cpp)
    if(PART_WITHOUT)
        list(FILTER sources EXCLUDE REGEX ${PART_WITHOUT})
    endif()
    add_library(fbus_${name} OBJECT ${sources})
    target_include_directories(fbus_${name} PUBLIC ${FBUS_INCLUDE_ROOTS})
    target_link_libraries(fbus_${name} PRIVATE ${PART_LIBRARIES})
    fbus_warnings(fbus_${name})
    if(folder MATCHES "^freestanding/")
        target_compile_options(fbus_${name} PRIVATE -fno-exceptions)
    else()
        target_link_libraries(fbus_${name} PRIVATE fmt::fmt)
    endif()
    if(NOT CMAKE_SYSTEM_NAME MATCHES "Generic|Emscripten")
        set_target_properties(fbus_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
        target_compile_options(fbus_${name} PRIVATE -fno-semantic-interposition)
        if(folder MATCHES "^(freestanding|engine)/")
            # At -O3, g++ 12 takes the comparison of two vectors of bytes for a read past their end.
            target_compile_options(fbus_${name} PRIVATE
                "$<$<CONFIG:Release>:-O3;$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread>>")
        endif()
    endif()

    set(reach ${folder})
    foreach(used IN LISTS PART_USES)
        get_target_property(further fbus_${used} FBUS_REACH)
        list(APPEND reach ${further})
    endforeach()
    list(REMOVE_DUPLICATES reach)
    set_target_properties(fbus_${name} PROPERTIES FBUS_REACH "${reach}")
    set_property(GLOBAL APPEND PROPERTY FBUS_PARTS fbus_${name})
endfunction()

# Links the parts declared so far, which are the engine, with nothing else. check_engine.cmake then looks at what they
# still ask of the system.
function(fbus_link_engine_alone)
    if(FBUS_SELF_CONTAINED OR NOT PROJECT_IS_TOP_LEVEL)
        return()
    endif()
    get_property(parts GLOBAL PROPERTY FBUS_PARTS)
    add_library(fbus_engine MODULE)
    target_link_libraries(fbus_engine PRIVATE ${parts})
    add_custom_command(TARGET fbus_engine POST_BUILD VERBATIM COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
        -DENGINE=$<TARGET_FILE:fbus_engine> -P ${PROJECT_SOURCE_DIR}/cmake/check_engine.cmake)
endfunction()

# Makes each build run check_layers.cmake over the parts declared so far, whenever a source has changed.
function(fbus_check_layers)
    get_property(parts GLOBAL PROPERTY FBUS_PARTS)
    set(layers "")
    foreach(part IN LISTS parts)
        get_target_property(reach ${part} FBUS_REACH)
        list(JOIN reach "," reach)
        string(APPEND layers "${reach} ")
    endforeach()
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/*.?pp ${PROJECT_SOURCE_DIR}/cli/*.?pp)
    set(script ${PROJECT_SOURCE_DIR}/cmake/check_layers.cmake)
    add_custom_command(OUTPUT layers.checked DEPENDS ${sources} ${script} COMMENT "Checking the layers" VERBATIM
        COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DLAYERS=${layers} -P ${script}
        COMMAND ${CMAKE_COMMAND} -E touch layers.checked)
    add_custom_target(fbus_layers ALL DEPENDS layers.checked)
endfunction()
