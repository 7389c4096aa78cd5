"""Files in and out, in a folder for each job.

reading/    any user's file as bytes, text or plain data
tabular/    CSV and workbooks
gis/        coordinate systems, GeoJSON, KML, Shapefiles and GeoPackages
imagery/    pictures and rasters
places/     points of demand, positions and goals, from any of those
worlds/     areas, networks and maps
scenario/   the scenario file, its schema and the examples
messages/   model values as ROS messages
bags/       rosbag2, written and read without ROS
output/     the output folder and a plan's files
"""

from coverage_ros.formats import moved

moved.install()
