from benders.cli import main

main()
