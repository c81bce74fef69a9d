from lcsm.cli import main

main()
