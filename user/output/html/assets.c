#include "output/html/assets.h"

#define EMBED(name, file)                                                                          \
    __asm__(".pushsection .rodata\n"                                                               \
            ".global " #name "\n"                                                                  \
            ".hidden " #name "\n" #name ":\n"                                                      \
            ".incbin \"user/output/html/" file "\"\n"                                              \
            ".byte 0\n"                                                                            \
            ".popsection")

EMBED(html_style, "report.css");
EMBED(html_chart_script, "chart.js");
EMBED(html_report_script, "report.js");
