from petrisis.cli import main

main()
