cmake_minimum_required(VERSION 3.20)
project(coverage_ros)

# Distributions are named in alphabetical order. An older one would build, and its nodes crash.
if("$ENV{ROS_DISTRO}" MATCHES "^[a-i]")
  message(FATAL_ERROR "coverage_ros needs ROS 2 Jazzy or newer, but $ENV{ROS_DISTRO} is sourced.")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(message_packages builtin_interfaces geometry_msgs nav_msgs std_msgs)
foreach(package IN LISTS message_packages)
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

# The generator exports the path of NumPy's headers, which CMake refuses if it lies in the source
# tree, as .venv does. Other packages find those headers themselves.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(headers ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
if(headers)
  set_target_properties(${bindings} PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${headers}>")
endif()

# Most of the build's time goes to parsing the same C++ headers for each message. The sources that
# the wheels' generators write can be compiled as one; other versions' are left as they are.
if(UNITY_TYPESUPPORT)
  foreach(kind c cpp fastrtps_c fastrtps_cpp)
    set(library ${PROJECT_NAME}__rosidl_typesupport_${kind})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${library} PRIVATE -Wno-redundant-decls)  # each declares what it nests
  endforeach()
endif()

# A pip install has all the rest already.
if(MESSAGES_ONLY)
  ament_package()
  return()
endif()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE)

# If the kernels do not compile they run as plain Python, and say so.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_custom_target(kernels ALL
  COMMAND Python3::Interpreter "${PROJECT_SOURCE_DIR}/scripts/compile_kernels.py" compiled || true)

# Install an executable `name` that calls `main` of the Python `module`.
function(install_entry_point name module destination)
  set(program "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file(scripts/entry_point.py.in "${program}" @ONLY)
  install(PROGRAMS "${program}" DESTINATION ${destination})
endfunction()

install_entry_point(coverage-ros coverage_ros.cli bin)
install_entry_point(coverage-ros coverage_ros.cli lib/${PROJECT_NAME})
foreach(node console controller coordinator recorder simulator visualizer watchdog)
  install_entry_point(${node} coverage_ros.ros.${node} lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    ENV OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
    TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The generator installs a Python package of this name, with an empty __init__.py. The sources go
# into the same folder, and must come later to replace that file. From ament_cmake 2.8.7 on, the
# generator's package is installed by ament_package(), so this comes even after that.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE
  PATTERN "*.so" EXCLUDE)
install(DIRECTORY "${PROJECT_BINARY_DIR}/compiled"
  DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}/kernels")
