# The compiler does not list the files that the assembler embeds.
$(BUILD)/user/output/html/assets.o: $(wildcard user/output/html/*.css user/output/html/*.js)
