from crowdroute.cli.main import main

main()
