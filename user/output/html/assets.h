/* The style sheet and the scripts in this folder, embedded as strings at build time. */
#pragma once

extern const char html_style[], html_chart_script[], html_report_script[];
