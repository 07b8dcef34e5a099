"""Debian packages of another suite, component or architecture than this machine's.

    sid = Suite("sid")
    sid.extract(sid.dependencies("linux-image-cloud-amd64"), folder)
    Suite(components="main contrib").unpack("zfs-dkms", closure=False)
    Suite(architecture="arm64").unpack("dash")

Each suite has a sources list and a state folder of its own in the cache. The archive's address, its
keys and any proxy are those of this machine's apt settings, which are only read.
"""
import platform
import re
from functools import cached_property

from support import debian

NATIVE = debian.output("dpkg", "--print-architecture").strip()
# The machine's hooks and pins are for its own lists.
SETTINGS = """
    #clear APT::Update::Pre-Invoke;
    #clear APT::Update::Post-Invoke;
    #clear APT::Update::Post-Invoke-Success;
    #clear APT::Architectures;
    APT::Architecture "{architecture}";
    APT::Architectures {{ "{architecture}"; }};
    APT::Default-Release "";
    APT::Update::Error-Mode "any";
    Acquire::Languages "none";
    Acquire::Retries "3";
    Dir::Etc::SourceList "{folder}/sources.list";
    Dir::Etc::SourceParts "{folder}/none";
    Dir::Etc::Preferences "{folder}/none/preferences";
    Dir::Etc::PreferencesParts "{folder}/none";
    Dir::State "{folder}";
    Dir::State::Lists "{folder}/lists";
    Dir::State::Status "{folder}/status";
    Dir::Cache "{folder}";
    Dir::Cache::pkgcache "pkgcache.bin";
"""


def own_suite():
    return platform.freedesktop_os_release()["VERSION_CODENAME"]


def archive():
    """The address from which this machine takes its own suite."""
    listing = debian.output("apt-get", "indextargets", "--no-release-info", "--format",
                            "$(RELEASE) $(COMPONENT) $(REPO_URI)", "Created-By: Packages")
    sources = [line.split() for line in listing.splitlines()]
    for release in own_suite(), "stable", "oldstable":
        for source in sources:
            if source[:2] == [release, "main"]:
                return source[2]
    raise RuntimeError(f"this machine's apt settings name no archive of Debian {own_suite()}")


class Suite:
    """`name` may be several suites, as "bookworm bookworm-backports". The default is our own."""

    def __init__(self, name=None, components="main", architecture=NATIVE):
        self.names = (name or own_suite()).split()
        self.components = components
        self.architecture = architecture
        self.label = "-".join([*self.names, *components.split(), architecture])

    def _configure(self, folder):
        settings = folder / "apt.conf"
        settings.write_text(SETTINGS.format(folder=folder, architecture=self.architecture))
        return settings

    @cached_property
    def _settings(self):
        def fill(folder):
            (folder / "none").mkdir()
            (folder / "lists" / "partial").mkdir(parents=True)
            (folder / "status").touch()
            (folder / "sources.list").write_text("".join(
                f"deb {archive()} {name} {self.components}\n" for name in self.names))
            debian.output("apt-get", "-c", self._configure(folder), "-qq", "update")
            settings = folder / "apt.conf"
            settings.write_text(settings.read_text().replace(str(folder), str(final)))

        final = debian.CACHE / f"apt-{self.label}"
        return debian.cached(final.name, fill) / "apt.conf"

    def apt(self, program, *arguments, **options):
        """The output of apt-get or apt-cache, as on a machine of this suite with no package."""
        return debian.output(program, "-c", self._settings, *arguments, **options)

    def dependencies(self, package):
        return re.findall(r"^ +Depends: (\S+)", self.apt("apt-cache", "depends", package), re.M)

    def closure(self, packages):
        """These packages, and all that they depend on."""
        plan = self.apt("apt-get", "--simulate", "--no-install-recommends", "install", *packages)
        return re.findall(r"^Inst (\S+)", plan, re.M)

    def extract(self, packages, folder):
        """Unpacks just these packages. "NAME/SUITE" takes one from a suite such as backports."""
        try:
            self.apt("apt-get", "-qq", "download", *packages, cwd=folder)
        except RuntimeError as error:
            raise RuntimeError(f"{error}\nIf the suite has moved on, remove "
                               f"{self._settings.parent} and try again.") from None
        debian.unpack_archives(folder)

    def unpack(self, *packages, closure=True):
        """The Tree of these packages, by default with all that they depend on."""
        def fill(folder):
            self.extract(self.closure(packages) if closure else packages, folder)
        name = "+".join(packages).replace("/", "@")
        return debian.Tree(debian.cached(f"{self.label}-{name}{'' if closure else '-alone'}", fill))
