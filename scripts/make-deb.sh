#!/bin/sh
# Usage: make-deb.sh FOLDER VERSION OUTPUT_FOLDER
# Turns the tree that `make deb` installed in FOLDER/debian/tierwise into a Debian package.
set -eu
umask 022

parts=$(cd "$(dirname "$0")/dist/deb" && pwd)
version=$2
package=$3/tierwise_${version}_$(dpkg --print-architecture).deb
root=$1/debian/tierwise
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

strip --remove-section=.comment --remove-section=.note "$root/usr/bin/tierwise"
gzip -9n "$root/usr/share/man/man8/tierwise.8"
mv "$root/usr/share/doc/tierwise/LICENSE" "$root/usr/share/doc/tierwise/copyright"

install -d "$root/DEBIAN"
install -m 755 "$parts/postinst.sh" "$root/DEBIAN/postinst"
install -m 755 "$parts/prerm.sh" "$root/DEBIAN/prerm"
install -m 755 "$parts/postrm.sh" "$root/DEBIAN/postrm"
(cd "$root" && find etc -type f -printf '/%p\n' >DEBIAN/conffiles)
(cd "$root" && find lib usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)

# dpkg-shlibdeps reads the binary's libraries, and insists on a debian/control beside it.
: >"$1/debian/control"
depends=$(cd "$1" && dpkg-shlibdeps -O debian/tierwise/usr/bin/tierwise)
{
    echo "Package: tierwise"
    echo "Version: $version"
    echo "Architecture: $(dpkg --print-architecture)"
    echo "Maintainer: ${DEBFULLNAME:-Local build} <${DEBEMAIL:-root@localhost}>"
    echo "Installed-Size: $(du -sk --apparent-size --exclude=DEBIAN "$root" | cut -f1)"
    echo "Depends: ${depends#shlibs:Depends=}"
    cat "$parts/control"
} >"$root/DEBIAN/control"

dpkg-deb --root-owner-group --build "$root" "$package" >/dev/null
echo "Built $package. Install it with: sudo apt install $(realpath "$package")"
